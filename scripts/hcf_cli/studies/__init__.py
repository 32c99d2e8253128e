"""Study files: which instances, methods and limits make up a comparison."""
