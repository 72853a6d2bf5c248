"""The search for choices. Nothing here is trusted: a witness counts only once it is replayed."""
