"""The convolutional network, in integers."""
