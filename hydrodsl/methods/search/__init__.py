"""The one search: for each priority, heuristics in turn try to beat one incumbent."""
