"""Compiled models. Only `ctwz._core` calls them."""
