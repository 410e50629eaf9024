"""The functions and objects that users hold."""
