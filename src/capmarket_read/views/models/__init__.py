"""What the views hold. These models are also the API's response bodies, and need no Redis."""
