"""Files that people write by hand in TOML or JSON: one item, or the figures of a paper."""
