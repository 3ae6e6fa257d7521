"""Files that describe hardware: libraries, boards, constraints and pin files."""
