"""The one place where users' files are opened, whatever their format."""
