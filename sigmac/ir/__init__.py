"""The intermediate representation: one DAG, its nodes, its printers and its evaluation."""
