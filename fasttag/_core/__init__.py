"""The compiled core. It trusts its callers to have checked sizes and indexes."""
