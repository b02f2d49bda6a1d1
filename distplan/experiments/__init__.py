"""What the book does with all the papers together. Each serves one chapter, and is not public."""
