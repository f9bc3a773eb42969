using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Contact;
using static System.FormattableString;

namespace FastVi.Models.Contact;

/// <summary>
/// The data of a contact problem, and its F at the length of the capacity. Each contact, and each row of a joint, is a block of three
/// impulses in a unit of its own (see <see cref="LocalStep{T, TV}"/>); those that it lacks stay 0. Work is done on a state, which holds
/// the blocks in the subclass's order and then whatever follows linearly from them.
/// </summary>
internal abstract class ContactSystem<T> : IOperator<T>, IBindable<IOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _friction;

    /// <summary>How far apart the three parts of a block lie in a state.</summary>
    private readonly int _partStride;

    /// <summary>Where the first part of each block lies in a state.</summary>
    private readonly int[] _slots;
    private Spare<T[]> _spareState;

    protected ContactSystem(int contactCapacity, int dimension, FrictionLaw law, int jointRowCapacity, int partStride)
    {
        Require.That(law is FrictionLaw.Coulomb or FrictionLaw.Convex, (int)law, "Coulomb or Convex", nameof(law));
        ArgumentOutOfRangeException.ThrowIfNegative(contactCapacity);
        ArgumentOutOfRangeException.ThrowIfNegative(jointRowCapacity);
        Dimension = FrictionCones<T>.LengthOf(contactCapacity, dimension, jointRowCapacity);
        Cones = new(dimension, Dimension);
        Law = law;
        JointRowCapacity = jointRowCapacity;
        _friction = new T[contactCapacity];
        _partStride = partStride;
        _slots = new int[BlockCapacity];
    }

    /// <summary>The most unknowns.</summary>
    public int Dimension { get; }

    public FrictionCones<T> Cones { get; }

    public FrictionLaw Law { get; }

    public bool IsConvex => Law == FrictionLaw.Convex;

    /// <summary>Counts the updates. A state from before one means nothing.</summary>
    public long Version { get; private set; }

    public abstract int StateCapacity { get; }

    public abstract int StateLength { get; }

    /// <summary>The length of the part of a state that holds the blocks.</summary>
    public abstract int ImpulseLength { get; }

    /// <summary>The most numbers that follow the blocks in a state.</summary>
    public virtual int MotionCapacity => 0;

    /// <summary>About the nanoseconds of one product with W.</summary>
    public abstract long Work { get; }

    /// <summary>Laid out like a state: each block's unit in its first part, and the inverse in its second.</summary>
    protected abstract ReadOnlySpan<T> Units { get; }

    protected Span<int> Slots => _slots.AsSpan(0, BlockCount);

    protected int JointRowCapacity { get; }

    protected int BlockCapacity => JointRowCapacity + _friction.Length;

    protected int BlockCount => Cones.JointRows + Cones.Friction.Length;

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
    {
        T[] scratch = TakeScratch();
        Evaluate(x, result, scratch);
        KeepScratch(scratch);
    }

    public IOperator<T> Bind(Workspace workspace) => new Bound(this, workspace.Rent<T>(2 * StateCapacity));

    /// <summary>u ← Wr + q, for the unknowns in use.</summary>
    public void Velocities(ReadOnlySpan<T> r, Span<T> u)
    {
        T[] scratch = TakeScratch();
        Velocities(r, u, scratch);
        KeepScratch(scratch);
    }

    /// <summary>The bodies' motions, or nothing if W is stored.</summary>
    public Span<T> MotionsOf(Span<T> state) => state[ImpulseLength..StateLength];

    /// <summary>Writes the whole state for these impulses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Pack(ReadOnlySpan<T> r, Span<T> state)
    {
        state[..ImpulseLength].Clear();
        ReadOnlySpan<T> inverseUnits = Units[(BlockCount > 0 ? _partStride : 0)..];
        int joints = Cones.JointRows, dimension = Cones.ContactDimension, stride = _partStride, row = 0;
        foreach (int slot in Slots)
        {
            T factor = inverseUnits[slot];
            state[slot] = factor * r[row];
            if (row >= joints)
            {
                state[slot + stride] = factor * r[row + 1];
                state[slot + (2 * stride)] = dimension == 3 ? factor * r[row + 2] : T.Zero;
            }

            row += row < joints ? 1 : dimension;
        }

        Complete(state);
    }

    /// <summary>Reads the impulses of a state, and sets those beyond the last contact to 0.</summary>
    public void Unpack(ReadOnlySpan<T> state, Span<T> r) => Unpack(state, r, isVelocity: false);

    /// <summary>Computes afresh what follows from the impulses of a state.</summary>
    public abstract void Complete(Span<T> state);

    /// <summary>
    /// One sweep of nonsmooth Gauss-Seidel (Jean and Moreau 1992) over a state, in place: each block takes its local step. The impulses
    /// may start anywhere, and end in their cones. Returns ‖Δr‖².
    /// </summary>
    public abstract T Sweep(Span<T> state, Relaxations shares);

    /// <summary>The residual of a complete state, times a factor that should bring it near 1. It is F's own up to rounding.</summary>
    public double Residual(ReadOnlySpan<T> state, double factor, Span<T> scratch)
    {
        Measure(state, scratch);
        return Math.Sqrt(Real.ToDouble(SumSquaredMisses(state, scratch, Real.From<T>(factor))));
    }

    protected static void RequireWithin(int count, int capacity, string what, string name)
    {
        if ((uint)count > (uint)capacity)
        {
            throw new ArgumentOutOfRangeException(name, Invariant($"{name} gives {count} {what}, but there is room for 0 to {capacity}."));
        }
    }

    /// <summary>Writes the velocities of a complete state, laid out and scaled like its blocks.</summary>
    protected abstract void Measure(ReadOnlySpan<T> state, Span<T> velocities);

    protected abstract T SumSquaredMisses(ReadOnlySpan<T> state, ReadOnlySpan<T> velocities, T factor);

    protected T[] TakeScratch() => _spareState.Take() ?? GC.AllocateUninitializedArray<T>(2 * StateCapacity);

    protected void KeepScratch(T[] scratch) => _spareState.Keep(scratch);

    /// <summary>Checks the vectors of an update, and returns its number of unknowns.</summary>
    protected int Check(ReadOnlySpan<T> offset, ReadOnlySpan<T> friction, int jointRows)
    {
        RequireWithin(friction.Length, _friction.Length, "contacts", nameof(friction));
        RequireWithin(jointRows, JointRowCapacity, "rows of joints", nameof(jointRows));
        Require.Length(offset, jointRows + (Cones.ContactDimension * friction.Length));
        Require.Finite(offset);
        FrictionCones<T>.RequireFriction(friction);
        return offset.Length;
    }

    /// <summary>Begins an update, once every check has passed.</summary>
    protected void Become(ReadOnlySpan<T> friction, int jointRows)
    {
        friction.CopyTo(_friction);
        Cones.Become(_friction.AsMemory(0, friction.Length), jointRows);
        Version++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected bool IsJoint(int block) => block < Cones.JointRows;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected int FirstRowOf(int block) => IsJoint(block) ? block : Cones.JointRows + (Cones.ContactDimension * (block - Cones.JointRows));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected int RowCountOf(int block) => IsJoint(block) ? 1 : Cones.ContactDimension;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected T FrictionOf(int block) => IsJoint(block) ? T.Zero : _friction[block - Cones.JointRows];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected T FloorOf(int block) => IsJoint(block) ? T.NegativeInfinity : T.Zero;

    /// <summary>Velocities are in the inverse of the impulses' units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Unpack(ReadOnlySpan<T> state, Span<T> vector, bool isVelocity)
    {
        ReadOnlySpan<T> factors = Units[(isVelocity && BlockCount > 0 ? _partStride : 0)..];
        int joints = Cones.JointRows, dimension = Cones.ContactDimension, stride = _partStride, row = 0;
        foreach (int slot in Slots)
        {
            T factor = factors[slot];
            vector[row] = factor * state[slot];
            if (row >= joints)
            {
                vector[row + dimension - 1] = factor * state[slot + (2 * stride)]; // In two dimensions the next line overwrites it.
                vector[row + 1] = factor * state[slot + stride];
            }

            row += row < joints ? 1 : dimension;
        }

        vector[row..].Clear();
    }

    private void Velocities(ReadOnlySpan<T> r, Span<T> u, Span<T> scratch)
    {
        Span<T> state = scratch[..StateCapacity], velocities = scratch[StateCapacity..];
        Pack(r, state);
        Measure(state, velocities);
        Unpack(velocities, u, isVelocity: true);
    }

    private void Evaluate(ReadOnlySpan<T> x, Span<T> result, Span<T> scratch)
    {
        Require.Length(x, Dimension);
        Require.Length<T>(result, Dimension);
        Velocities(x, result, scratch);
        if (!IsConvex)
        {
            ConeKernels<T>.AddSlip(result[Cones.JointRows..Cones.Count], Cones.Friction, Cones.ContactDimension);
        }
    }

    private sealed class Bound(ContactSystem<T> system, Buffer<T> scratch) : IOperator<T>
    {
        public int Dimension => system.Dimension;

        public void Evaluate(ReadOnlySpan<T> x, Span<T> result) => system.Evaluate(x, result, scratch);
    }
}
