"""Reading a bench's instruments, and turning what they say into events."""
