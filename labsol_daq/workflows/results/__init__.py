"""What is done with measurements afterwards. Nothing here touches an instrument."""
