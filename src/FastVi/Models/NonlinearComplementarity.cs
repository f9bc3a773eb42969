using System.Numerics;

namespace FastVi;

/// <summary>Find x ≥ 0 with F(x) ≥ 0 and ⟨x, F(x)⟩ = 0. The residual is ‖min(x, F(x))‖₂.</summary>
/// <typeparam name="T">float or double.</typeparam>
/// <param name="f">The operator F.</param>
public sealed class NonlinearComplementarity<T>(IOperator<T> f) : VariationalInequality<T>(f, new NonNegative<T>())
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Takes the operator as a lambda.</summary>
    /// <param name="dimension">The number of unknowns.</param>
    /// <param name="f">Overwrites its second argument with F(x).</param>
    public NonlinearComplementarity(int dimension, VectorFunction<T> f)
        : this(Operators.From(dimension, f))
    {
    }
}
