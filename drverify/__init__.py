"""Check claims about Douglas-Rachford splitting and ADMM."""
