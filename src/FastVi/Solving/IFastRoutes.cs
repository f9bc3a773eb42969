using System.Numerics;

namespace FastVi;

/// <summary>A problem, or the operator of a variational inequality, with structure that <c>auto</c> can use.</summary>
internal interface IFastRoutes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The routes that apply, best first; none if the structure is of no use with this term. <c>auto</c> runs each until it
    /// is <see cref="Iteration{T}.Exhausted"/>, starts the next from the point reached, and ends with a method that has
    /// a convergence proof. A route must therefore give up after finitely many steps without progress.
    /// </summary>
    IEnumerable<Iteration<T>> CreateRoutes(SolveState<T> state);
}
