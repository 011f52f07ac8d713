"""What one visitor has chosen, the rules that keep it valid, and its form as a link."""
