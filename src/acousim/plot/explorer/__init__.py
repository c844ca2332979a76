"""The explorer: a `session` holds the state, `views` draw it, and `controls` change it."""
