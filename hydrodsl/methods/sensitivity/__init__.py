"""What more water, or more `within`, would be worth."""
