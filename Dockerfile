FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/flowrig
COPY requirements/run.txt requirements/run.txt
RUN /opt/flowrig/bin/pip install --no-cache-dir -r requirements/run.txt
COPY pyproject.toml README.md ./
COPY shared shared
COPY services services
RUN /opt/flowrig/bin/pip install --no-cache-dir --no-deps --no-build-isolation .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-log-init flowrig && install -d -o flowrig -g flowrig /data
COPY --from=build /opt/flowrig /opt/flowrig
ENV PATH="/opt/flowrig/bin:$PATH" FLOWRIG_DATA=/data MPLCONFIGDIR=/tmp/matplotlib
USER 10001:10001
EXPOSE 8000
ENTRYPOINT ["flowrig"]
# Without FLOWRIG_KEY this refuses to start, as it would serve beyond loopback.
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
