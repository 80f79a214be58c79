"""The built-in names, by subject. Every module here is loaded, and adds its own with `@builtin`."""
