"""Word vectors: one reader of their files, and the tables that models keep of them."""
