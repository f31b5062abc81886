"""What a user can ask for, as checked models. The library, the API, the command and the forms use them."""
