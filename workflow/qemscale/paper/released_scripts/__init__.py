"""What scripts written for release 96aa877 call. New code uses `jobs`."""
