"""For the API reference: a derived quantity of `Problem` carries its docstring as its argument."""

import ast

import griffe


class Quantities(griffe.Extension):
    def on_attribute_instance(self, *, attr, **_):
        if str(attr.value).startswith("_Quantity("):
            attr.docstring = griffe.Docstring(ast.literal_eval(str(attr.value.arguments[0])), parent=attr)
