"""Trains the convolutional network. Only descent.py and forward.py import PyTorch."""
