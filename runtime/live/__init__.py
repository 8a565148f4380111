"""Lab Streaming Layer input: finding a stream, staying connected, and the decoding loop."""
