"""What protects a run: from too little memory, from signals, and from an error on one rank."""
