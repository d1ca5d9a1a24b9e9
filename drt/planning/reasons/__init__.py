"""Why a request is not served, and when it could be."""
