"""The studies that write every table and picture of the manual. docs/development.md says how to add one."""
