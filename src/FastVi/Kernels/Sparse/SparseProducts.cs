using System.Numerics;

namespace FastVi.Kernels.Sparse;

/// <summary>Products with the selected columns A of a <see cref="ColumnStore{T}"/>.</summary>
internal static class SparseProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this many entries, passing the vector between the cores' caches costs what a second thread saves.</summary>
    private const int ParallelEntries = 1 << 18;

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

    /// <summary>result ← Ax. Columns whose coefficient is 0 are not read, unless a second form of them is faster.</summary>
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
        var job = new ColumnScatter<T>(store, selection, x, result, team is null || !hasRare ? default : scratch, grouped) { Rare = true };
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
        var job = new ColumnGather<T, TEntries>(store, selection, firstRare, y, result);
        Run(ref job, team);
    }
}
