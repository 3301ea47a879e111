"""Sets the routes that an office drives today beside what Dustline would make of them."""
