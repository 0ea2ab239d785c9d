"""One CG loop, and the rules, searches and tests that plug into it."""
