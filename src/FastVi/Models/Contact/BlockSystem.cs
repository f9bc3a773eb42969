using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Contact;
using FastVi.Kernels.Sparse;

namespace FastVi.Models.Contact;

/// <summary>A contact problem whose W is stored, as compressed rows of 3 × 3 blocks. A state is the blocks' impulses in order.</summary>
internal sealed class BlockSystem<T> : ContactSystem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Side = 3, Area = Side * Side;

    private readonly int _entryCapacity;
    private readonly int[] _starts, _columns, _placeOfBlock, _slotOfRow;
    private readonly T[] _values, _offset, _units;
    private readonly LocalStep<T, SimdNative<T>>[] _steps;

    public BlockSystem(int contactCapacity, int entryCapacity, int dimension, FrictionLaw law, int jointRowCapacity)
        : base(contactCapacity, dimension, law, jointRowCapacity, partStride: 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(entryCapacity);

        // At worst each entry has a block to itself. The diagonal blocks are always stored.
        long blocks = Math.Min((long)entryCapacity + BlockCapacity, (long)BlockCapacity * BlockCapacity);
        Require.That(Area * blocks < Array.MaxLength, entryCapacity, "few enough for their blocks to fit an array");
        _entryCapacity = entryCapacity;
        _starts = new int[BlockCapacity + 1];
        _columns = GC.AllocateUninitializedArray<int>((int)blocks);
        _values = GC.AllocateUninitializedArray<T>(Area * (int)blocks);
        _placeOfBlock = new int[BlockCapacity];
        _slotOfRow = new int[Dimension];
        _offset = new T[StateCapacity];
        _units = new T[StateCapacity];
        _steps = new LocalStep<T, SimdNative<T>>[BlockCapacity];
    }

    public override int StateCapacity => Side * BlockCapacity;

    public override int StateLength => Side * BlockCount;

    public override int ImpulseLength => StateLength;

    public override long Work => (2L * _starts[BlockCount]) + (20L * BlockCount);

    protected override ReadOnlySpan<T> Units => _units;

    public void Update(
        ReadOnlySpan<int> rowStarts,
        ReadOnlySpan<int> columnIndices,
        ReadOnlySpan<T> values,
        ReadOnlySpan<T> offset,
        ReadOnlySpan<T> friction,
        int jointRows)
    {
        int size = Check(offset, friction, jointRows);
        RequireWithin(values.Length, _entryCapacity, "entries", nameof(values));
        Require.Length(values, columnIndices.Length);
        Require.Finite(values);
        RowPattern.Check(size, size, rowStarts, columnIndices);

        Become(friction, jointRows);
        AssignSlots();
        CollectBlocks(rowStarts, columnIndices, values);
        PrepareSteps(offset);
        ScaleBlocks();
    }

    /// <summary>A state is nothing but its impulses.</summary>
    public override void Complete(Span<T> state)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override T Sweep(Span<T> state, Relaxations shares)
    {
        SimdNative<T> normal = SimdNative<T>.Create(Real.From<T>(shares.Normal)), squares = default;
        SimdNative<T> tangent = SimdNative<T>.Create(Real.From<T>(shares.Tangent));
        bool isConvex = IsConvex;
        for (int block = 0, count = BlockCount; block < count; block++)
        {
            Span<T> impulse = state.Slice(Side * block, Side);
            var r = Triple<T, SimdNative<T>>.Broadcast(impulse);
            Triple<T, SimdNative<T>> next = _steps[block].Take(r, VelocityOf(block, state), normal, tangent, isConvex, shares.DampsSliding);
            next.StoreFirstLane(impulse);
            squares += (next - r).Dot(next - r);
        }

        return squares.Value.ToScalar();
    }

    /// <summary>One block of Wr + q, in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Triple<T, SimdNative<T>> VelocityOf(int block, ReadOnlySpan<T> r)
    {
        ReadOnlySpan<int> columns = _columns.AsSpan(_starts[block].._starts[block + 1]);
        ReadOnlySpan<T> values = _values.AsSpan(Area * _starts[block], Area * columns.Length), q = _offset.AsSpan(Side * block, Side);
        T x = q[0], y = q[1], z = q[2];
        for (int k = 0; k < columns.Length; k++)
        {
            ReadOnlySpan<T> w = values.Slice(Area * k, Area), other = r.Slice(Side * columns[k], Side);
            x += (w[0] * other[0]) + (w[1] * other[1]) + (w[2] * other[2]);
            y += (w[3] * other[0]) + (w[4] * other[1]) + (w[5] * other[2]);
            z += (w[6] * other[0]) + (w[7] * other[1]) + (w[8] * other[2]);
        }

        return Triple<T, SimdNative<T>>.Broadcast(x, y, z);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Measure(ReadOnlySpan<T> state, Span<T> velocities)
    {
        for (int block = 0, count = BlockCount; block < count; block++)
        {
            VelocityOf(block, state).StoreFirstLane(velocities[(Side * block)..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override T SumSquaredMisses(ReadOnlySpan<T> state, ReadOnlySpan<T> velocities, T factor)
    {
        SimdNative<T> sum = default;
        for (int block = 0, count = BlockCount; block < count; block++)
        {
            sum += _steps[block].SquaredMiss(Read(state, block), Read(velocities, block), SimdNative<T>.Create(factor), IsConvex);
        }

        return sum.Value.ToScalar();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Triple<T, SimdNative<T>> Read(ReadOnlySpan<T> triples, int index) =>
        Triple<T, SimdNative<T>>.Broadcast(triples[(Side * index)..]);

    private T UnitOf(int block) => _units[Side * block];

    private void AssignSlots()
    {
        for (int block = 0; block < BlockCount; block++)
        {
            for (int part = 0; part < RowCountOf(block); part++)
            {
                _slotOfRow[FirstRowOf(block) + part] = (Side * block) + part;
            }
        }
    }

    /// <summary>Each row of blocks begins with its diagonal one, and has the others in the order in which they are met.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CollectBlocks(ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> entries)
    {
        Span<int> placeOfBlock = _placeOfBlock, slotOfRow = _slotOfRow;
        Span<T> values = _values;
        placeOfBlock[..BlockCount].Fill(-1);
        int end = 0;
        for (int block = 0; block < BlockCount; block++)
        {
            int start = end;
            Open(block, end++);
            for (int part = 0; part < RowCountOf(block); part++)
            {
                int row = FirstRowOf(block) + part;
                for (int entry = rowStarts[row], last = rowStarts[row + 1]; entry < last; entry++)
                {
                    (int other, int otherPart) = Math.DivRem(slotOfRow[columnIndices[entry]], Side);
                    if (placeOfBlock[other] < start)
                    {
                        Open(other, end++);
                    }

                    values[(Area * placeOfBlock[other]) + (Side * part) + otherPart] = entries[entry];
                }
            }

            _starts[block + 1] = end;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Open(int column, int place)
    {
        _placeOfBlock[column] = place;
        _columns[place] = column;
        _values.AsSpan(Area * place, Area).Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PrepareSteps(ReadOnlySpan<T> offset)
    {
        for (int block = 0; block < BlockCount; block++)
        {
            ReadOnlySpan<T> w = _values.AsSpan(Area * _starts[block], Area);
            TripleRows<T, SimdNative<T>> own = new(Read(w, 0), Read(w, 1), Read(w, 2));
            SimdNative<T> unit = LocalStep<T, SimdNative<T>>.UnitOf(own);
            _steps[block] = new(own, unit, SimdNative<T>.Create(FrictionOf(block)), SimdNative<T>.Create(FloorOf(block)), IsConvex);
            Slots[block] = Side * block;
            _units[Side * block] = unit.Value[0];
            _units[(Side * block) + 1] = T.One / unit.Value[0];
            _offset.AsSpan(Side * block, Side).Clear();
            for (int part = 0; part < RowCountOf(block); part++)
            {
                int row = FirstRowOf(block) + part;
                _offset[_slotOfRow[row]] = UnitOf(block) * offset[row];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScaleBlocks()
    {
        for (int block = 0; block < BlockCount; block++)
        {
            for (int place = _starts[block]; place < _starts[block + 1]; place++)
            {
                T factor = UnitOf(block) * UnitOf(_columns[place]);
                foreach (ref T entry in _values.AsSpan(Area * place, Area))
                {
                    entry *= factor;
                }
            }
        }
    }
}
