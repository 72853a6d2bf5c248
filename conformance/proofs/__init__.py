"""What `sugarscape prove` establishes: about constants, the printed text and the reference."""
