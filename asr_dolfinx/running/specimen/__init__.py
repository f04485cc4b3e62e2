"""Making the specimen that a case describes. Serial: rank 0 does this."""
