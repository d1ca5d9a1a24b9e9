"""What a problem and its answer consist of: frozen, validated data in seconds and metres."""
