"""Simulated trucks and people, for `dustline demo` and `dustline simulate`.

They know the streets, as real ones do, and reach the server only through its API and sockets.
"""
