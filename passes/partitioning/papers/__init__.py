"""Published methods, reproduced for comparison. Our own engines import none of them."""
