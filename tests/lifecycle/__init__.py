"""The lifecycle simulation: years of feeds and operators, in any order, against a model of what each customer owes."""
