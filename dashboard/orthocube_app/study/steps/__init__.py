"""The screens of Your study."""
