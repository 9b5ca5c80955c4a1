"""Finding covers, setting them up, and editing each as if it were the whole premium."""
