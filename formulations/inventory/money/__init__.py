"""What the goods cost and when that is paid: price breaks, credit, prepayment and carbon."""
