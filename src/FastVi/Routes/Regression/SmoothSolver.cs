using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// Solves a Newton subproblem without an L1 penalty by conjugate gradients on SᵀHS. With the columns' spreads c and means μ,
/// SSᵀ is the inverse of diag(c) + μμᵀ: S = c^−½·(I − βννᵀ), where ν = μ/√c and (1 − β‖ν‖²)² = 1/(1 + ‖ν‖²).
/// </summary>
internal sealed class SmoothSolver<T> : IterativeSolver
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Where rows are few, most eigenvalues of H equal L2, and scaling by the whole diagonal would scatter them. So the rows' part of
    /// the diagonal counts by this share only (Hsia, Chiang and Lin 2018).
    /// </summary>
    private const double WideShare = 0.1;

    private readonly RowLoss<T> _loss;
    private readonly NewtonSubproblem _set;
    private readonly Hessian<T> _hessian;
    private readonly ConjugateGradient _gradients;
    private readonly Buffer<double> _scales, _means, _vector;
    private double _beta, _size, _plainSize;

    public SmoothSolver(RowLoss<T> loss, NewtonSubproblem set, Hessian<T> hessian, Workspace workspace)
    {
        _loss = loss;
        _set = set;
        _hessian = hessian;
        _gradients = new ConjugateGradient(workspace, loss.Dimension, Multiply);
        _scales = workspace.Rent<double>(loss.Dimension);
        _means = workspace.Rent<double>(loss.Dimension);
        _vector = workspace.Rent<double>(loss.Dimension);
    }

    public override int CostPerUnknown => 6;

    private Span<double> Scales => _scales.Span[.._set.Count];

    /// <summary>ν.</summary>
    private Span<double> Means => _means.Span[.._set.Count];

    private Span<double> Vector => _vector.Span[.._set.Count];

    public override void Prepare() => _hessian.PrepareProducts();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Restart()
    {
        Span<double> scales = Scales, means = Means, diagonal = _set.Diagonal;
        _hessian.FormMeans(means);
        ReadOnlySpan<double> ridge = _hessian.Ridge;
        double share = _loss.L2 > 0 && _set.Columns > _loss.TotalRows / 2 ? WideShare : 1;
        for (int i = 0; i < scales.Length; i++)
        {
            scales[i] = Hessian<T>.Spread(diagonal[i], means[i]);
        }

        VectorMath.Combine(share, scales, 1 - share, ridge, scales);
        TensorPrimitives.ReciprocalSqrt(scales, scales);
        TensorPrimitives.Multiply(means, scales, means);

        double square = VectorMath.Dot<double>(means, means);
        _beta = square > 0 ? (1 - (1 / Math.Sqrt(1 + square))) / square : 0;

        ApplyTransposed(_set.Slope, Vector);
        _size = VectorMath.Norm<double>(Vector);
        _plainSize = VectorMath.Norm<double>(_set.Slope);
        VectorMath.Combine<double>(_size > 0 ? -1 / _size : 0, Vector, 0, Vector, Vector);
        _gradients.Start(Vector, goal: 0);
    }

    /// <summary>The plain norm is taken to fall as the scaled one does.</summary>
    public override (double Scaled, double Norm) Measure() => (Math.Pow(_size * _gradients.Residual, 2), _plainSize * _gradients.Residual);

    public override bool TryAdvance()
    {
        if (_gradients.HasEnded)
        {
            return false;
        }

        _gradients.Advance();
        return true;
    }

    public override void Finish()
    {
        _gradients.Finish(Vector);
        Apply(Vector, Vector);
        VectorMath.Axpy<double>(_size, Vector, _set.Point);
    }

    private void Multiply(ReadOnlySpan<double> x, Span<double> result)
    {
        Apply(x, Vector);
        _hessian.Multiply(Vector, result);
        ApplyTransposed(result, result);
    }

    /// <summary>result ← Sx.</summary>
    private void Apply(ReadOnlySpan<double> x, Span<double> result)
    {
        VectorMath.Combine(-_beta * VectorMath.Dot(Means, x), Means, 1, x, result);
        TensorPrimitives.Multiply(result, Scales, result);
    }

    /// <summary>result ← Sᵀx.</summary>
    private void ApplyTransposed(ReadOnlySpan<double> x, Span<double> result)
    {
        TensorPrimitives.Multiply(x, Scales, result);
        VectorMath.Axpy<double>(-_beta * VectorMath.Dot<double>(Means, result), Means, result);
    }
}
