"""Reading run sheets and logs as people save them."""
