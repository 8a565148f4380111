"""Lab Streaming Layer input: finding streams, reading them and staying connected."""
