"""bill.html: what one building would pay over dated days, for a client."""
