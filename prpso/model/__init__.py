"""The problem and its rules. Inside, all quantities are SI."""
