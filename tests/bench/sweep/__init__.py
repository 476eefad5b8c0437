"""Every command, side by side with one peer. See README.md in the folder above."""
