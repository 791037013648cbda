"""Text with spans marked by character offsets, as annotation tools have it, to tokens and back."""
