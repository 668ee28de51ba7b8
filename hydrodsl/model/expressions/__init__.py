"""One expression tree for rules, goals and objectives. Each operator is one class."""
