"""The compiled searches, and the flat graph that they run on."""
