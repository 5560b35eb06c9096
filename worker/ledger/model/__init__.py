"""A supply point's account: its contracts, its meter, and each bill with its status. It knows no keys or bytes."""
