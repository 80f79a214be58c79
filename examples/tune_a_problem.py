# %% [markdown]
# # Derive and tune a parametric problem
# Ridge regression in two variables: min ½(x₀² + 9x₁²) - x₀ + (λ/2)‖x‖². Which step is best?

# %%
import sympy

import drverify

weight, step = sympy.symbols("weight step", positive=True)
loss = drverify.quadratic(sympy.diag(1, 9), [-1, 0])
problem = drverify.Problem(loss, drverify.quadratic(weight * sympy.eye(2), [0, 0]), gamma=step)
print("solution:", problem.solutions)

# %% [markdown]
# With no ridge the rate is a formula in the step. With one, ask for the best step exactly.

# %%
print("rate:", drverify.Problem(loss, drverify.zero(2), gamma=step).rate)
ridge = drverify.quadratic(3 * sympy.eye(2), [0, 0])
best = drverify.Problem(loss, ridge).evaluate("best_step")
tuned = drverify.Problem(loss, ridge, gamma=best)
print("best step:", best, "with rate", tuned.rate)

# %% [markdown]
# The answer goes back in as a claim: no step does better.

# %%
let = {"f": loss, "g": ridge, "gamma": step, "best": tuned.rate}
print(drverify.check_claim("rate >= best", let=let).require("proved"))
