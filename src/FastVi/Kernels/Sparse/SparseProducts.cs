using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>Products with the selected columns A of a <see cref="ColumnStore{T}"/>.</summary>
internal static class SparseProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this many entries, passing the vector between the cores' caches costs what a second thread saves.</summary>
    private const int ParallelEntries = 1 << 18;

    /// <summary>The frequent columns whose sums are on the stack at one time.</summary>
    private const int Tile = 4096;

    /// <summary>The length of the scratch that <see cref="Multiply"/> needs: a private result for each further thread.</summary>
    public static int ScratchLength(ColumnStore<T> store, WorkerTeam? team)
    {
        if (TeamFor(store.NonZeroCount, team) is not { } used)
        {
            return 0;
        }

        int rareEntries = store.RareStarts[^1] - store.RareStarts[0];
        return (int)Math.Min(used.ThreadCount - 1, rareEntries / (2L * store.Rows)) * store.Rows;
    }

    /// <summary>result ← Ax. Columns whose coefficient is 0 are not read.</summary>
    public static void Multiply(ColumnStore<T> store, ColumnSelection selection, ReadOnlySpan<T> x, Span<T> result, WorkerTeam? team = null,
        Span<T> scratch = default)
    {
        Require.Length(result, store.Rows);
        team = TeamFor(selection.Entries, team);
        if (selection.IsWhole && store.Bytes is { } bytes && bytes.TryMultiply(x[..store.Columns], result, team))
        {
            return;
        }

        bool hasRare = selection.Count > selection.Frequent;
        GroupedColumns<T> grouped = selection.IsWhole && store.GroupsPayFor(x) ? store.GroupsOf(selection) : default;
        var job = new Forward(store, selection, x, result, team is null || !hasRare ? default : scratch, grouped) { Rare = true };
        if (hasRare)
        {
            Run(ref job, job.Copies > 0 ? team : null);
        }

        job.Rare = false;
        Run(ref job, team);
    }

    /// <summary>result ← Aᵀy, with the same bits on any number of threads.</summary>
    public static void MultiplyTransposed(
        ColumnStore<T> store, ColumnSelection selection, ReadOnlySpan<T> y, Span<T> result, WorkerTeam? team = null)
    {
        team = TeamFor(selection.Entries, team);
        int firstRare = selection.Frequent;
        if (selection.IsWhole && store.Bytes is { } bytes)
        {
            int done = bytes.MultiplyTransposed(y, result[..store.Columns], team);
            if (done == store.Columns)
            {
                return;
            }

            firstRare += done;
        }

        if (store.IsCached)
        {
            Transposed<CachedEntries<T>>(store, selection, firstRare, y, result, team);
        }
        else
        {
            Transposed<StoredEntries<T>>(store, selection, firstRare, y, result, team);
        }
    }

    /// <summary>result ← the diagonal of Aᵀ·diag(weights)·A.</summary>
    public static void GramDiagonal(
        ColumnStore<T> store, ColumnSelection selection, ReadOnlySpan<T> weights, Span<T> result, WorkerTeam? team = null) =>
        Transposed<SquaredEntries<T>>(store, selection, selection.Frequent, weights, result, TeamFor(selection.Entries, team));

    public static WorkerTeam? TeamFor(long entries, WorkerTeam? team) => entries < ParallelEntries ? null : team;

    public static void Run<TJob>(scoped ref TJob job, WorkerTeam? team)
        where TJob : struct, ITeamJob, allows ref struct
    {
        if (team is null)
        {
            job.Run(0, 1);
        }
        else
        {
            team.Run(ref job);
        }
    }

    private static void Transposed<TEntries>(
        ColumnStore<T> store, ColumnSelection selection, int firstRare, ReadOnlySpan<T> y, Span<T> result, WorkerTeam? team)
        where TEntries : struct, IEntries<T>
    {
        Require.Length(y, store.Rows);
        var job = new Backward<TEntries>(store, selection, firstRare, y, result);
        Run(ref job, team);
    }

    /// <summary>First the rare columns, shared out by columns; then the frequent ones, shared out by blocks of rows.</summary>
    private ref struct Forward(
        ColumnStore<T> store, ColumnSelection selection, ReadOnlySpan<T> x, Span<T> result, Span<T> scratch, GroupedColumns<T> grouped)
        : ITeamJob
    {
        private readonly ColumnSelection _selection = selection;
        private readonly GroupedColumns<T> _grouped = grouped;
        private readonly ReadOnlySpan<T> _x = x;
        private readonly Span<T> _result = result, _scratch = scratch;

        public bool Rare { get; set; }

        public readonly int Copies => _scratch.IsEmpty ? 0 : _scratch.Length / store.Rows;

        public readonly void Run(int part, int parts)
        {
            if (store.IsBinary)
            {
                Run<UnitEntries<T>>(part, parts);
            }
            else if (store.IsCached)
            {
                Run<CachedEntries<T>>(part, parts);
            }
            else
            {
                Run<StoredEntries<T>>(part, parts);
            }
        }

        private readonly void Run<TEntries>(int part, int parts)
            where TEntries : struct, IEntries<T>
        {
            if (!Rare)
            {
                (int first, int end) = WorkerTeam.Share(store.Blocks, part, parts);
                for (int block = first; block < end; block++)
                {
                    AddBlock<TEntries>(block);
                }

                AddGroups(first, end);
            }
            else if (part <= Copies)
            {
                Span<T> target = part == 0 ? _result : _scratch.Slice((part - 1) * store.Rows, store.Rows);
                target.Clear();
                (int first, int end) = store.Share(_selection, _selection.Frequent, _selection.Count, part, Copies + 1);
                if (_selection.IsWhole)
                {
                    RareRun<T, TEntries>.Add(store, first, end, _x, target);
                }
                else
                {
                    AddRare<TEntries>(first, end, ref MemoryMarshal.GetReference(target));
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly void AddGroups(int firstBlock, int endBlock)
        {
            for (int i = 0; i < _grouped.Groups.Length && firstBlock < endBlock; i++)
            {
                int firstRow = store.RowsOf(firstBlock).First;
                (int lastStart, int lastCount) = store.RowsOf(endBlock - 1);
                _grouped.Groups[i].AddProduct(_x, firstRow, _result[firstRow..(lastStart + lastCount)]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private readonly void AddRare<TEntries>(int index, int end, ref T target)
            where TEntries : struct, IEntries<T>
        {
            ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
            ref T values = ref MemoryMarshal.GetReference(store.EntryValues);
            ColumnSelection selection = _selection;
            ReadOnlySpan<int> starts = store.RareStarts;
            ReadOnlySpan<T> x = _x;
            for (int frequent = store.Frequent; index < end; index++)
            {
                T factor = x[selection.Positions[index]];
                if (factor != T.Zero)
                {
                    int segment = selection.Slot(index) - frequent;
                    Segment<T, TEntries>.Add(ref rows, ref values, starts[segment], starts[segment + 1], factor, ref target);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private readonly void AddBlock<TEntries>(int block)
            where TEntries : struct, IEntries<T>
        {
            (int first, int count) = store.RowsOf(block);
            Span<T> sums = _result.Slice(first, count);
            if (_selection.Count == _selection.Frequent)
            {
                sums.Clear();
            }

            for (int copy = 0; copy < Copies; copy++)
            {
                VectorMath.Axpy(1, _scratch.Slice((copy * store.Rows) + first, count), sums);
            }

            ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
            ref T values = ref MemoryMarshal.GetReference(store.EntryValues), target = ref MemoryMarshal.GetReference(_result);
            ReadOnlySpan<int> starts = store.BlockStarts(block), positions = _selection.Positions[.._selection.Frequent];
            var full = new FullSegments<T, TEntries>(ref values, sums);
            for (int index = 0; index < positions.Length; index++)
            {
                T factor = _x[positions[index]];
                if (factor == T.Zero || _grouped.Contains(index))
                {
                    continue;
                }

                int slot = _selection.Slot(index), start = starts[slot], end = starts[slot + 1];
                if (end - start != count)
                {
                    Segment<T, TEntries>.Add(ref rows, ref values, start, end, factor, ref target);
                }
                else
                {
                    full.Add(start, factor);
                }
            }

            full.EndAdding();
        }
    }

    /// <summary>The frequent columns, and the rare ones from the given one on. Each is summed by one thread.</summary>
    private readonly ref struct Backward<TStored>(
        ColumnStore<T> store, ColumnSelection selection, int firstRare, ReadOnlySpan<T> y, Span<T> result) : ITeamJob
        where TStored : struct, IEntries<T>
    {
        private readonly ColumnSelection _selection = selection;
        private readonly GroupedColumns<T> _grouped = store.GroupsOf(selection);
        private readonly ReadOnlySpan<T> _y = y;
        private readonly Span<T> _result = result;

        public void Run(int part, int parts)
        {
            if (store.IsBinary)
            {
                Run<UnitEntries<T>>(part, parts);
            }
            else
            {
                Run<TStored>(part, parts);
            }
        }

        private void Run<TEntries>(int part, int parts)
            where TEntries : struct, IEntries<T>
        {
            (int first, int end) = store.Share(_selection, 0, _selection.Frequent, part, parts);
            SumFrequent<TEntries>(first, end);
            for (int group = part; group < _grouped.Groups.Length; group += parts)
            {
                _grouped.Groups[group].MultiplyTransposed(_y, _result);
            }

            (first, end) = store.Share(_selection, firstRare, _selection.Count, part, parts);
            if (_selection.IsWhole)
            {
                RareRun<T, TEntries>.Dot(store, first, end, _y, _result);
            }
            else
            {
                SumRare<TEntries>(first, end);
            }
        }

        private void SumFrequent<TEntries>(int first, int end)
            where TEntries : struct, IEntries<T>
        {
            Span<double> tile = stackalloc double[Math.Min(Tile, end - first)];
            while (first < end)
            {
                Span<double> sums = tile[..Math.Min(Tile, end - first)];
                sums.Clear();

                // Ax ends with the last block, which is then still in the cache.
                for (int block = store.Blocks - 1; block >= 0; block--)
                {
                    SumBlock<TEntries>(block, first, sums);
                }

                foreach (double sum in sums)
                {
                    if (!_grouped.Contains(first))
                    {
                        _result[_selection.Positions[first]] = Real.From<T>(sum);
                    }

                    first++;
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void SumBlock<TEntries>(int block, int firstIndex, Span<double> sums)
            where TEntries : struct, IEntries<T>
        {
            (int first, int count) = store.RowsOf(block);
            ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
            ref T values = ref MemoryMarshal.GetReference(store.EntryValues), y = ref MemoryMarshal.GetReference(_y);
            ReadOnlySpan<int> starts = store.BlockStarts(block);
            var full = new FullSegments<T, TEntries>(ref values, MemoryMarshal.CreateSpan(ref Unsafe.Add(ref y, first), count));
            for (int i = 0; i < sums.Length; i++)
            {
                int slot = _selection.Slot(firstIndex + i), start = starts[slot], end = starts[slot + 1];
                if (_grouped.Contains(slot))
                {
                    continue;
                }

                if (end - start != count)
                {
                    sums[i] += Segment<T, TEntries>.WideDot(ref rows, ref values, start, end, ref y);
                }
                else
                {
                    full.Dot(start, i, sums);
                }
            }

            full.EndDots(sums);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void SumRare<TEntries>(int index, int endIndex)
            where TEntries : struct, IEntries<T>
        {
            ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
            ref T values = ref MemoryMarshal.GetReference(store.EntryValues), y = ref MemoryMarshal.GetReference(_y);
            ColumnSelection selection = _selection;
            ReadOnlySpan<int> starts = store.RareStarts;
            Span<T> result = _result;
            for (int frequent = store.Frequent; index < endIndex; index++)
            {
                int segment = selection.Slot(index) - frequent;
                result[selection.Positions[index]] = Real.From<T>(
                    Segment<T, TEntries>.WideDot(ref rows, ref values, starts[segment], starts[segment + 1], ref y));
            }
        }
    }
}
