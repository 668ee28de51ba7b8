"""Whether rules conflict, which of them do, and by how much."""
