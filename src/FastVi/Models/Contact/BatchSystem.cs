using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.Kernels.Contact;

namespace FastVi.Models.Contact;

/// <summary>Keeps the rows in batches that fill a register (see <see cref="ContactBatch{T, TV}"/>).</summary>
[SuppressMessage("Design", "CA1001", Justification = "The memory lives as long as the problem, and the collector then frees it.")]
internal sealed class BatchSystem<T, TV> : BodySystem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace _memory = new();
    private readonly Buffer<ContactBatch<T, TV>> _batches;

    /// <summary>For each batch, the places of its first and second bodies, and where its blocks lie in J.</summary>
    private readonly Buffer<int> _places, _inJacobian;

    /// <summary>Laid out like the impulses: q; and μ with the least r_N, which then make way for the units.</summary>
    private readonly Buffer<T> _offsets, _units;

    /// <summary>If one body touches everything, each block needs a batch.</summary>
    public BatchSystem(int bodyCapacity, int contactCapacity, int dimension, FrictionLaw law, int jointRowCapacity)
        : base(bodyCapacity, contactCapacity, dimension, law, jointRowCapacity, TV.Count)
    {
        _batches = _memory.Rent<ContactBatch<T, TV>>(BlockCapacity);
        _places = _memory.Rent<int>(2 * TV.Count * BlockCapacity);
        _inJacobian = _memory.Rent<int>(TV.Count * BlockCapacity);
        _offsets = _memory.Rent<T>(3 * TV.Count * BlockCapacity);
        _units = _memory.Rent<T>(3 * TV.Count * BlockCapacity);
    }

    protected override ReadOnlySpan<T> Units => _units;

    private Span<ContactBatch<T, TV>> Batches => _batches.Span[..Colouring.BatchCount];

    private Span<int> Places => _places.Span[..(2 * TV.Count * Colouring.BatchCount)];

    public override void Complete(Span<T> state)
    {
        MotionsOf(state).Clear();
        BatchKernels<T, TV>.Push(Batches, Places, Colouring.Order.GroundedCount, ImpulsesOf(state), MotionsOf(state));
    }

    public override T Sweep(Span<T> state, Relaxations shares) =>
        BatchSweep<T, TV>.Run(Batches, Places, Colouring.Order, ImpulsesOf(state), MotionsOf(state), shares, IsConvex);

    protected override void Measure(ReadOnlySpan<T> state, Span<T> velocities) =>
        BatchKernels<T, TV>.Measure(Batches, Places, state[ImpulseLength..StateLength], ImpulsesOf(velocities));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override T SumSquaredMisses(ReadOnlySpan<T> state, ReadOnlySpan<T> velocities, T factor)
    {
        ReadOnlySpan<Triple<T, TV>> r = MemoryMarshal.Cast<T, Triple<T, TV>>(state), u = MemoryMarshal.Cast<T, Triple<T, TV>>(velocities);
        ReadOnlySpan<ContactBatch<T, TV>> batches = Batches;
        TV sum = default;
        for (int b = 0; b < batches.Length; b++)
        {
            sum += batches[b].Step.SquaredMiss(r[b], u[b], TV.Create(factor), IsConvex);
        }

        return TV.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Fill(ReadOnlySpan<int> pairs, ReadOnlySpan<T> blocks, ReadOnlySpan<T> factors, ReadOnlySpan<T> offset)
    {
        EmptyLanes();
        DealBlocks(pairs, offset);
        Span<ContactBatch<T, TV>> batches = Batches;
        Span<Triple<T, TV>> offsets = ImpulsesOf(_offsets), units = ImpulsesOf(_units);
        for (int b = 0; b < batches.Length; b++)
        {
            ReadOnlySpan<int> inJacobian = _inJacobian.Span.Slice(TV.Count * b, TV.Count);
            BatchKernels<T, TV>.ReadRows(blocks, inJacobian, factors, _places.Span.Slice(2 * TV.Count * b, 2 * TV.Count), ref batches[b]);
            Scale(ref batches[b], offsets[b], ref units[b]);
        }
    }

    private Span<Triple<T, TV>> ImpulsesOf(Span<T> state) => MemoryMarshal.Cast<T, Triple<T, TV>>(state[..ImpulseLength]);

    /// <summary>A lane without a block joins two resting records by the first block of J, which gives it rows of 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EmptyLanes()
    {
        Span<int> places = Places;
        int turn = Math.Min(places.Length, BodyLayout.RestingRecords);
        for (int lane = 0; lane < turn; lane++)
        {
            places[lane] = BodyLayout.PlaceOf(lane - BodyLayout.RestingRecords);
        }

        for (int filled = turn; filled < places.Length; filled *= 2)
        {
            places[..Math.Min(filled, places.Length - filled)].CopyTo(places[filled..]);
        }

        _inJacobian.Span[..(places.Length / 2)].Clear();
        _offsets.Span[..ImpulseLength].Clear();
        _units.Span[..ImpulseLength].Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DealBlocks(ReadOnlySpan<int> pairs, ReadOnlySpan<T> offset)
    {
        ReadOnlySpan<int> lanes = Colouring.Lanes;
        ReadOnlySpan<T> friction = Cones.Friction;
        Span<int> slots = Slots, places = _places, inJacobian = _inJacobian;
        Span<T> offsets = _offsets, limits = _units;
        int joints = Cones.JointRows, dimension = Cones.ContactDimension, row = 0;
        for (int block = 0; block < slots.Length; block++)
        {
            int lane = lanes[block], before = lane & -TV.Count, slot = lane + (2 * before);
            int first = pairs[2 * block], second = pairs[(2 * block) + 1];
            slots[block] = slot;
            inJacobian[lane] = BodyLayout.BlockWidth * block;
            places[lane + before] = PlaceOf(first, lane + before);
            places[lane + before + TV.Count] = PlaceOf(second, lane + before + TV.Count);
            offsets[slot] = offset[row];
            if (block < joints)
            {
                limits[slot + TV.Count] = T.NegativeInfinity;
                row++;
                continue;
            }

            limits[slot] = friction[block - joints];
            offsets[slot + TV.Count] = offset[row + 1];
            offsets[slot + (2 * TV.Count)] = dimension == 3 ? offset[row + 2] : T.Zero;
            row += dimension;
        }
    }

    /// <summary>What does not move gets the resting record whose turn it is. A branch here would often be mispredicted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PlaceOf(int body, int turn) => BodyLayout.PlaceOf(body - ((body >> 31) & ~turn & (BodyLayout.RestingRecords - 1)));

    /// <summary>Brings a batch to its units, and writes those over its limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scale(ref ContactBatch<T, TV> batch, in Triple<T, TV> offset, ref Triple<T, TV> limits)
    {
        TripleRows<T, TV> own = batch.OwnBlock();
        TV unit = LocalStep<T, TV>.UnitOf(own);
        batch.First.Scale(unit);
        batch.Second.Scale(unit);
        batch.Offset = unit * offset;
        batch.Step = new(own, unit, friction: limits.X, floor: limits.Y, IsConvex);
        limits = new(unit, TV.Create(T.One) / unit, default);
    }
}
