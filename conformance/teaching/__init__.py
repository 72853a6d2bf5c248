"""Teaching: explanations, the outcomes of tiny worlds, and graded exercises."""
