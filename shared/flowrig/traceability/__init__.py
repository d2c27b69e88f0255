"""What results rest on: certificates and their due dates, the chain, and recalls."""
