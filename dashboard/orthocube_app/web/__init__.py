"""The few components that run in the browser, and the page's words as safe HTML."""
