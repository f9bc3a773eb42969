namespace FastVi;

/// <summary>Memory rented from a <see cref="Workspace"/>, aligned to a cache line and valid until that is disposed.</summary>
internal readonly struct Buffer<T>(ArraySegment<T> segment)
    where T : unmanaged
{
    private readonly T[]? _array = segment.Array;
    private readonly int _offset = segment.Offset;

    public int Length { get; } = segment.Count;

    public Span<T> Span => new(_array, _offset, Length);

    public static implicit operator Span<T>(Buffer<T> buffer) => buffer.Span;

    public static implicit operator ReadOnlySpan<T>(Buffer<T> buffer) => buffer.Span;
}

/// <summary>
/// What one solver owns: its pooled memory and the team it may use. Problems are shared between solvers and hold no
/// scratch; a part that needs some makes a private copy of itself on the solver's workspace (see <see cref="IBindable{TBound}"/>).
/// </summary>
internal sealed class Workspace(WorkerTeam? team = null) : IDisposable
{
    private readonly List<(Array Array, Action<Array> Return)> _rented = new(16);

    /// <summary>Null for one thread.</summary>
    public WorkerTeam? Team { get; } = team is { ThreadCount: > 1 } ? team : null;

    /// <summary>Raised before each fresh solve. State kept from an earlier solve must not change the next one's bits.</summary>
    public event Action? Restarting;

    /// <summary>The contents are whatever the last user left.</summary>
    public Buffer<T> Rent<T>(int length)
        where T : unmanaged
    {
        ArraySegment<T> segment = PinnedPool<T>.Rent(length);
        _rented.Add((segment.Array!, static array => PinnedPool<T>.Return((T[])array)));
        return new(segment);
    }

    /// <summary>The part's private copy for this workspace, or the part itself where it needs none.</summary>
    public TPart Bind<TPart>(TPart part) => part is IBindable<TPart> bindable ? bindable.Bind(this) : part;

    public void Restart() => Restarting?.Invoke();

    public void Dispose()
    {
        foreach ((Array array, Action<Array> giveBack) in _rented)
        {
            giveBack(array);
        }

        _rented.Clear();
    }
}

/// <summary>A part of a problem that needs scratch memory or can use the team.</summary>
internal interface IBindable<out TBound>
{
    /// <summary>A copy for one solver, which reads the part's current data on each call and never allocates.</summary>
    TBound Bind(Workspace workspace);
}
