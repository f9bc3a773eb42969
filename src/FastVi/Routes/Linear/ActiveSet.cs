using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Dense;
using FastVi.LinearAlgebra;
using FastVi.Proximal;
using FastVi.Proximal.Polyhedra;

namespace FastVi.Routes.Linear;

/// <summary>
/// The constraints W that are held on a side, their multipliers λ, and K = G⁻¹, where G[i, j] is how member i's activity falls
/// with member j's multiplier. It moves a vector of activities w = (x, Ax) along with the multipliers. Changes of λ are first
/// gathered as pending, because applying them to w is the dearest part of a step.
/// </summary>
internal sealed class ActiveSet
{
    /// <summary>A Schur complement below this share of its own terms is rounding: the members imply the constraint.</summary>
    private const double Dependence = 1e-12;

    private readonly LinearForm _form;
    private readonly Responses _responses;
    private readonly UpdatedInverse _inverse;
    private readonly Buffer<int> _members;

    /// <summary>+1 for a member on its upper side, and −1 on its lower.</summary>
    private readonly Buffer<double> _sides;

    /// <summary>The sign that λ must have, or 0 for an equation.</summary>
    private readonly Buffer<double> _signs;
    private readonly Buffer<double> _multipliers;
    private readonly Buffer<double> _pending;
    private readonly Buffer<double> _column;
    private readonly Buffer<double> _row;
    private readonly Buffer<double> _prices;

    public ActiveSet(LinearForm form, Responses responses, bool mayBeSkew, Workspace workspace)
    {
        int capacity = form.Unknowns;
        _form = form;
        _responses = responses;
        _inverse = new(capacity, mayBeSkew, workspace);
        _members = workspace.Rent<int>(capacity);
        _sides = workspace.Rent<double>(capacity);
        _signs = workspace.Rent<double>(capacity);
        _multipliers = workspace.Rent<double>(capacity);
        _pending = workspace.Rent<double>(Panel.Padded(capacity));
        _column = workspace.Rent<double>(capacity);
        _row = mayBeSkew ? workspace.Rent<double>(capacity) : _column;
        _prices = workspace.Rent<double>(Panel.Padded(form.Count));
    }

    public int Count => _inverse.Count;

    /// <summary>K.</summary>
    public UpdatedInverse Inverse => _inverse;

    public ReadOnlySpan<int> Members
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _members.Span[..Count];
    }

    public ReadOnlySpan<double> Sides => _sides.Span[..Count];

    public ReadOnlySpan<double> Multipliers => _multipliers.Span[..Count];

    /// <summary>How the members' multipliers fall as the candidate's rises, after <see cref="Consider"/>.</summary>
    public ReadOnlySpan<double> Rates => _inverse.Coordinates;

    /// <summary>What turns a violation into a distance, and 0 for the members and for whatever has been set aside.</summary>
    public Span<double> Prices => _prices;

    /// <summary>The changes to K since it was last built from nothing. Each leaves a rounding error.</summary>
    public int Updates { get; private set; }

    public void Clear()
    {
        _inverse.Clear();
        Updates = 0;
    }

    /// <summary>Begins a solve: every multiplier is 0, and members whose side has gone leave.</summary>
    public void Restart()
    {
        Span<double> signs = _signs;
        ReadOnlySpan<double> lower = _form.Lower, upper = _form.Upper;
        for (int i = Count - 1; i >= 0; i--)
        {
            int member = _members.Span[i];
            signs[i] = lower[member] == upper[member] ? 0 : _sides.Span[i];
            if (double.IsInfinity(Level(i)))
            {
                RemoveAt(i);
            }
        }

        _multipliers.Span[..Count].Clear();
        _pending.Span[..Count].Clear();
    }

    /// <summary>Brings back the constraints that were set aside.</summary>
    public void ResetPrices()
    {
        Span<double> prices = _prices;
        _form.InverseLengths.CopyTo(prices);
        foreach (int member in Members)
        {
            prices[member] = 0;
        }
    }

    /// <summary>The side that a member is held on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Level(int place) => (_sides.Span[place] > 0 ? _form.Upper : _form.Lower)[_members.Span[place]];

    /// <summary>Changes λ by K·misses, which puts the members on their sides if their activities are above them by the misses.</summary>
    public void Settle(ReadOnlySpan<double> misses)
    {
        Span<double> multipliers = _multipliers.Span[..Count];
        Span<double> pending = _pending;
        _inverse.Solve(misses, pending);
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] += pending[i];
        }
    }

    /// <summary>The place of the member whose multiplier is most wrong in sign, or −1 if none is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int MostWrongSign()
    {
        ReadOnlySpan<double> multipliers = Multipliers;
        ReadOnlySpan<double> signs = _signs;
        int place = -1;
        double least = 0;
        for (int i = 0; i < multipliers.Length; i++)
        {
            double signed = signs[i] * multipliers[i];
            if (signed < least)
            {
                least = signed;
                place = i;
            }
        }

        return place;
    }

    /// <summary>Takes a member's multiplier to 0 while the others stay on their sides, and drops it.</summary>
    public void Release(int place, Span<double> activity)
    {
        ReadOnlySpan<double> column = _inverse.Column(place);
        Shift(-_multipliers.Span[place] / column[place], column);
        Drop(place, activity);
    }

    /// <summary>
    /// Prepares a constraint's entry, and computes <see cref="Rates"/>. Returns how fast its activity falls with its multiplier while
    /// the members stay on their sides, or 0 if they imply it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Consider(int constraint)
    {
        ReadOnlySpan<double> response = _responses.Of(constraint);
        ReadOnlySpan<int> members = Members;
        Span<double> column = _column;
        Span<double> row = _row;
        for (int i = 0; i < members.Length; i++)
        {
            column[i] = response[members[i]];
        }

        if (!_inverse.IsSymmetric)
        {
            ReadOnlySpan<double> table = _responses.Table.Entries;
            for (int i = 0; i < members.Length; i++)
            {
                row[i] = table[(members[i] * response.Length) + constraint];
            }
        }

        _inverse.Split(column);
        Sums taken = ActiveSetKernels.DotAndSize(row[..members.Length], Rates);
        double stiffness = response[constraint] - taken.First;
        bool isImplied = Count == _inverse.Capacity || !(stiffness > Dependence * (response[constraint] + taken.Second));
        return isImplied ? 0 : stiffness;
    }

    /// <summary>The ratio test: whose multiplier reaches 0 first as the candidate's grows towards a side, and at what size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (int Place, double Step) FirstToLeave(double side, double longestStep, double noise)
    {
        ReadOnlySpan<double> rates = Rates;
        ReadOnlySpan<double> multipliers = _multipliers;
        ReadOnlySpan<double> signs = _signs;
        int place = -1;
        double step = longestStep;
        for (int i = 0; i < rates.Length; i++)
        {
            double fall = side * signs[i] * rates[i];
            double room = Math.Abs(multipliers[i]);
            if (room < step * fall && fall > noise * _form.InverseLengths[_members.Span[i]])
            {
                step = room / fall;
                place = i;
            }
        }

        return (place, step);
    }

    /// <summary>The largest of |rateᵢ|·‖aᵢ‖.</summary>
    public double LargestRate()
    {
        double largest = 0;
        for (int i = 0; i < Count; i++)
        {
            largest = Math.Max(largest, Math.Abs(Rates[i]) / _form.InverseLengths[Members[i]]);
        }

        return largest;
    }

    /// <summary>Lets the members' multipliers follow a change of the candidate's.</summary>
    public void Follow(double change) => Shift(-change, Rates);

    /// <summary>Makes the candidate a member, with the multiplier that it has gained. Nothing of that has been applied yet.</summary>
    public void Admit(int constraint, double side, double stiffness, double multiplier)
    {
        int place = Count;
        _inverse.Append(_row, stiffness);
        _members.Span[place] = constraint;
        _sides.Span[place] = side;
        _signs.Span[place] = _form.Lower[constraint] == _form.Upper[constraint] ? 0 : side;
        _multipliers.Span[place] = multiplier;
        _pending.Span[place] = multiplier;
        _prices.Span[constraint] = 0;
        Updates++;
    }

    /// <summary>Drops a member whose multiplier has reached 0, and applies its pending change.</summary>
    public void Drop(int place, Span<double> activity)
    {
        int member = _members.Span[place];
        PanelKernels.SubtractRows(_responses.Table, _members.Span.Slice(place, 1), _pending.Span.Slice(place, 1), activity);
        _prices.Span[member] = _form.InverseLengths[member];
        RemoveAt(place);
    }

    /// <summary>Moves the activities, or as many whole lines of them as are given, by the pending changes of λ.</summary>
    public void Apply(Span<double> activity)
    {
        Span<double> pending = _pending.Span[..Count];
        PanelKernels.SubtractRows(_responses.Table, Members, pending, activity);
        pending.Clear();
    }

    /// <summary>λ ← factor·λ.</summary>
    public void Scale(double factor) => SetMath.Scale(_multipliers.Span[..Count], factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Shift(double scale, ReadOnlySpan<double> direction) =>
        ActiveSetKernels.AddToBoth(scale, direction[..Count], _multipliers.Span[..Count], _pending.Span[..Count]);

    private void RemoveAt(int place)
    {
        _inverse.RemoveAt(place);
        int last = Count;
        _members.Span[place] = _members.Span[last];
        _sides.Span[place] = _sides.Span[last];
        _signs.Span[place] = _signs.Span[last];
        _multipliers.Span[place] = _multipliers.Span[last];
        _pending.Span[place] = _pending.Span[last];
        Updates++;
    }
}
