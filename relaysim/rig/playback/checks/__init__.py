"""What an engineer would check before trusting a verdict. Each check gives doubts, and changes nothing."""
