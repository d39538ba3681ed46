"""The diagnosis of each wheel from its own commands and speeds, with the whole log at hand."""
