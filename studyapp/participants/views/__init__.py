"""The coordinator's pages about participants."""
