"""`emisso ui`: the bench in a browser. A second front end, which holds no method's logic."""
