# %% [markdown]
# # Prove a rate for a method of your own
# Half a gradient step, then a prox, where f is 1-strongly convex and 3-smooth and g is any convex function.

# %%
import drverify

method = {
    "let": {"f": drverify.convex(strong=1, smooth=3), "g": drverify.convex()},
    "vectors": ["p"],
    "sequences": ["x[k+1] = prox(g, x[k] - gradient(f, x[k])/2, 1/2)"],
    "assume": ["-gradient(f, p) in subgradient(g, p)"],
}

# %% [markdown]
# Ask for the worst case of one step, and then prove that factor for every k.

# %%
factor = drverify.worst("norm(x[1] - p)^2/norm(x[0] - p)^2", **method).exact
print("one step multiplies the squared distance by at most", factor)
claim = f"norm(x[k] - p)^2 <= ({factor})^k*norm(x[0] - p)^2"
print(drverify.check_claim(claim, integers=["k"], **method).require("proved"))

# %% [markdown]
# A slightly better factor is false.

# %%
print(drverify.check_claim("norm(x[1] - p)^2 <= 0.24*norm(x[0] - p)^2", **method).require("refuted"))
