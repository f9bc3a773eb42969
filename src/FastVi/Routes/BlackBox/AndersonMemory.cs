using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Dense;
using FastVi.LinearAlgebra;
using FastVi.Solving;

namespace FastVi.Routes.BlackBox;

/// <summary>
/// The last few triples (x, F(x), u) with u ∈ (F + ∂g)(x), and the affine combination of them whose u is shortest. None
/// of the three depends on the step size, so the step may change without clearing the memory.
/// </summary>
internal sealed class AndersonMemory<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LongestJump = 1e6, LongestJumpBack = 1;

    /// <summary>Up to this length a ring is one small matrix. Longer vectors go one at a time, with threads and accurate sums.</summary>
    private const int LongestAsMatrix = 2048;

    /// <summary>Each vector of a ring is padded to a multiple of this, which is whole cache lines.</summary>
    private const int Grain = 16;

    private readonly int _depth, _length, _stride;
    private readonly WorkerTeam? _team;

    // Rings of differences, each scaled so that ‖Δu‖ = 1, which keeps the Gram matrix in range at any scale of F.
    private readonly Buffer<T> _pointChanges, _valueChanges, _pushChanges;
    private readonly Buffer<T> _point, _value, _push;
    private readonly Buffer<double> _weights;

    /// <summary>A number for each difference, in the order of their places in the rings.</summary>
    private readonly Buffer<T> _byPlace;
    private readonly Cholesky _normalEquations;
    private int _oldest;
    private bool _hasLatest;

    public AndersonMemory(SolveState<T> state)
    {
        _length = state.Problem.Dimension;
        _team = state.Team;
        _depth = Math.Clamp((1 << 20) / Math.Max(1, _length), 3, 20); // Long vectors get a short memory.
        _depth = Math.Clamp(_length, 1, _depth);
        _stride = (_length + Grain - 1) & -Grain;
        Workspace workspace = state.Workspace;
        _pointChanges = RentRing();
        _valueChanges = RentRing();
        _pushChanges = RentRing();
        _point = state.RentVector();
        _value = state.RentVector();
        _push = state.RentVector();
        _weights = workspace.Rent<double>(_depth);
        _byPlace = workspace.Rent<T>(_depth);
        _normalEquations = new Cholesky(_depth, workspace);

        Buffer<T> RentRing()
        {
            Buffer<T> ring = workspace.Rent<T>(checked(_depth * _stride));
            Span<T> entries = ring;
            for (int end = _stride; end <= entries.Length && _stride > _length; end += _stride)
            {
                entries.Slice(end - Grain, Grain).Clear(); // The padding; a constant length needs no call.
            }

            return ring;
        }
    }

    /// <summary>The number of differences held.</summary>
    public int Count => _normalEquations.Size;

    /// <summary>Well above the rounding errors of the Gram matrix, whose diagonal is 1.</summary>
    private static double Ridge => typeof(T) == typeof(double) ? 1e-8 : 1e-5;

    /// <summary>Forgets all but the latest triple.</summary>
    public void KeepLatest()
    {
        _normalEquations.Clear();
        _oldest = 0; // So the places in use are always the first.
    }

    /// <summary>Forgets everything; extrapolation gives this point until a triple is added.</summary>
    public void Restart(ReadOnlySpan<T> point, ReadOnlySpan<T> value)
    {
        KeepLatest();
        _hasLatest = false;
        point.CopyTo(_point);
        value.CopyTo(_value);
    }

    public void Add(ReadOnlySpan<T> point, ReadOnlySpan<T> value, ReadOnlySpan<T> push)
    {
        double scale = _hasLatest ? 1 / VectorMath.Distance(push, _push.Span, _team) : double.NaN;
        if (scale < Real.Largest<T>())
        {
            if (Count == _depth)
            {
                _normalEquations.RemoveAt(0);
                _oldest = (_oldest + 1) % _depth;
            }

            StoreChange(_pointChanges, point, _point, scale);
            StoreChange(_valueChanges, value, _value, scale);
            StoreChange(_pushChanges, push, _push, scale);
            ExtendNormalEquations();
        }

        _hasLatest = true;
        point.CopyTo(_point);
        value.CopyTo(_value);
        push.CopyTo(_push);
    }

    /// <summary>
    /// Writes the best combination's x and F. By monotonicity every solution z has ⟨u, z − x⟩ ≤ 0, so a jump that goes far
    /// the other way is cut short: along a flat direction ‖u‖ alone cannot tell away from towards.
    /// </summary>
    /// <param name="point">Receives x.</param>
    /// <param name="value">Receives F.</param>
    /// <param name="step">The step size; jumps are measured in plain steps, step·‖u‖.</param>
    public void Extrapolate(Span<T> point, Span<T> value, double step)
    {
        if (Count > 0)
        {
            SolveWeights();
            Mix(_pointChanges, point);
            double pushNorm = VectorMath.Norm<T>(_push, _team), plainStep = step * pushNorm;
            double backwards = Math.Max(0, -VectorMath.Dot<T>(point, _push, _team) / pushNorm);
            double share = Math.Min(1, plainStep * Math.Min(LongestJump / VectorMath.Norm<T>(point, _team), LongestJumpBack / backwards));
            if (share > 0)
            {
                Mix(_valueChanges, value);
                VectorMath.Combine(-share, point, 1, _point.Span, point, _team);
                VectorMath.Combine(-share, value, 1, _value.Span, value, _team);
                return;
            }
        }

        KeepLatest();
        _point.Span.CopyTo(point);
        _value.Span.CopyTo(value);
    }

    /// <summary>The differences are numbered from the oldest.</summary>
    private int PlaceOf(int index) => _oldest + index < _depth ? _oldest + index : _oldest + index - _depth;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Slot(Buffer<T> ring, int index) => ring.Span.Slice(PlaceOf(index) * _stride, _length);

    /// <summary>productsᵢ ← ⟨Δuᵢ, vector⟩, for all the differences that the rings hold.</summary>
    private void MultiplyPushChanges(ReadOnlySpan<T> vector, Span<double> products)
    {
        Span<T> byPlace = _byPlace.Span[..products.Length];
        bool isMatrix = _length <= LongestAsMatrix;
        if (isMatrix)
        {
            PaddedRows<T>.Multiply(_pushChanges, _stride, vector, byPlace);
        }

        for (int i = 0; i < products.Length; i++)
        {
            products[i] = isMatrix ? Real.ToDouble(byPlace[PlaceOf(i)]) : VectorMath.Dot(Slot(_pushChanges, i), vector, _team);
        }
    }

    private void StoreChange(Buffer<T> ring, ReadOnlySpan<T> now, ReadOnlySpan<T> before, double scale) =>
        VectorMath.ScaleDifference(scale, now, before, Slot(ring, Count), _team);

    private void Mix(Buffer<T> ring, Span<T> result)
    {
        ReadOnlySpan<double> weights = _weights;
        if (_length <= LongestAsMatrix)
        {
            Span<T> byPlace = _byPlace.Span[..Count];
            for (int i = 0; i < byPlace.Length; i++)
            {
                byPlace[PlaceOf(i)] = Real.From<T>(weights[i]);
            }

            PaddedRows<T>.Combine(ring, _stride, byPlace, result);
            return;
        }

        VectorMath.Combine<T>(weights[0], Slot(ring, 0), 0, Slot(ring, 0), result, _team);
        for (int i = 1; i < Count; i++)
        {
            VectorMath.Axpy<T>(weights[i], Slot(ring, i), result, _team);
        }
    }

    /// <summary>Adds the newest Δu to the normal equations. If it is not finite, the memory starts afresh.</summary>
    private void ExtendNormalEquations()
    {
        Span<double> products = _weights.Span[..(Count + 1)];
        MultiplyPushChanges(Slot(_pushChanges, Count), products);
        bool isAdded = _normalEquations.TryAppend(products[..^1], products[^1] + Ridge);
        if (!isAdded)
        {
            KeepLatest();
        }
    }

    /// <summary>γ = argmin ‖u − Σγᵢ·Δuᵢ‖² + ridge·‖γ‖².</summary>
    private void SolveWeights()
    {
        MultiplyPushChanges(_push, _weights.Span[..Count]);
        _normalEquations.Solve(_weights);
    }
}
