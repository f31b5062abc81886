"""Methods for stable motions, the Rosenblatt process and counting processes."""
