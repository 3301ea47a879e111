"""The streets as a graph of turns, the deadhead table over it, and plans as walks on it."""
